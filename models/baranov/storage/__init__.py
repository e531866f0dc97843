"""The saved format: a zip of JSON and .npy files, with no pickle. See docs/files.md."""
