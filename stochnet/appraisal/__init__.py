"""One plan in one scenario: its schedule, then its present values."""
