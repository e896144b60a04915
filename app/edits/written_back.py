"""A detail that a generated client has read and writes back.

Such a client fills in the schema's default for every field that it did not get. Taken as written, its `target_beta` of
3.7 and its `uncertainty` of `standard` would take the detail off the owner's defaults.
"""

import orjson

from app.definitions.details import Detail

_OWNERS = {"target_beta", "uncertainty"}
_ALWAYS_FILLED = _OWNERS | {"damage_rule", "consequence"}  # by a client of any release
_ECHOED = {"id", "bridge_id"}


def without_filled_in(detail: Detail, stored_body: str) -> Detail:
    """Whoever adds just a target or an uncertainty means it, whatever its value."""
    given = detail.model_fields_set
    also_given = {"target_beta"} if detail.target else set()  # it is dropped when it stands beside a target
    if not given | also_given >= _ALWAYS_FILLED | _ECHOED:
        return detail
    added = (given & Detail.model_fields.keys()) - orjson.loads(stored_body).keys()
    filled = {name for name in added if getattr(detail, name) == Detail.model_fields[name].default}
    if not filled - _OWNERS:
        return detail
    return Detail.model_validate_json(detail.model_dump_json(include=given - filled - _ECHOED, exclude_unset=True))
