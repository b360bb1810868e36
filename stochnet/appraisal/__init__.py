"""One plan in one scenario: its payments and dates, its trajectory, and its present values."""
