"""Curves from columns, whatever held them."""
