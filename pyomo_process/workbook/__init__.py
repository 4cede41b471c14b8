"""Workbooks: one schema feeds the reader, the templates and the reference."""
