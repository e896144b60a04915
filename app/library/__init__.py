"""The functions of `import spanlife`: the service's own evaluation, with no server and no database."""
