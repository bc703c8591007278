"""Which rows are kept, and what their labels become: filters and templates."""
