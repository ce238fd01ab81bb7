"""The formats of files, whatever they hold."""
