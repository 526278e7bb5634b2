"""The output folder: verdicts, tables, the report and the merged labels."""
