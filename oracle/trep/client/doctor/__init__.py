"""`trep doctor`: checks of the endpoints, the deployment and the key."""
