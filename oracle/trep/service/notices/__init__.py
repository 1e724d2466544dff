"""Notices: what a daemon tells people by webhook, chat, pager or mail. `alerts.yml` has the same for Prometheus."""
