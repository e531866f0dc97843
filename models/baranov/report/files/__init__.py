"""The page, the JSON and the folder of a report."""
