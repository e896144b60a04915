"""Why the store refuses something. The API translates these in one place."""


class NotFound(Exception):
    pass


class Conflict(Exception):
    pass


class Gone(Exception):
    pass


class PreconditionFailed(Exception):
    pass


class Busy(Exception):
    pass
