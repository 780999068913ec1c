"""The style sheet and the script that every page carries inline."""
