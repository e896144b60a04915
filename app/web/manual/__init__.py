"""The manual, as pages: the files of `docs/`, and the links that lead into them."""
