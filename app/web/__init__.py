"""The pages: rendered on the server, from the queries and evaluations that the API uses."""
