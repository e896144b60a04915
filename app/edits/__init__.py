"""Changes to what is stored, one function each. Routes, pages and commands all call these.

Each checks its input and takes its own locks, within the caller's transaction. It may meet another writer's lock and be
run again from the start, so it must leave nothing behind outside that transaction. See `store.locking`.
The caller runs `at_once.rank_provisionally` before it commits. `api.writing` does all of that for routes and pages.
"""
