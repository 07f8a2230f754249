"""What the commands share: opening their input, mining it, and publishing results."""
