"""From a register's row to screening details."""
