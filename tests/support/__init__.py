"""What the tests that run whole servers share."""
