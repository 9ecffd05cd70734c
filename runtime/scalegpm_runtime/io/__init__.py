"""Makes a Graph from a file or an object: detection, text handling, and one file a format."""
