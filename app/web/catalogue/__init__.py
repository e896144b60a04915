"""How each kind of entry is named, shown and edited on the pages."""
