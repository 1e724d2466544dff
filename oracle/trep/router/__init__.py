"""`trep route`: from each server's chance to its share of the traffic, and to a load balancer's configuration."""
