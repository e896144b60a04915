"""The routes of the pages: parse, call, render."""
