"""The local web page of `explore`."""
