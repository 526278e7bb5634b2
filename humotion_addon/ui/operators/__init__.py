"""Operators: each gathers its properties, calls a public function and reports."""
