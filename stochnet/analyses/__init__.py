"""The analyses, one public function a file. Each takes a study and returns data."""
