"""What an operator does: deploy, register, record outcomes, settle, relay and hand over roles."""
