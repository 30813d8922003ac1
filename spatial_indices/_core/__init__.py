"""What every family shares: inputs, inference, parallel work and display."""
