"""A definition in, a result out. No HTTP and no SQL from here down."""
