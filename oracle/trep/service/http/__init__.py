"""The one HTTP server: its listener and limits, and the routes /health and /metrics."""
