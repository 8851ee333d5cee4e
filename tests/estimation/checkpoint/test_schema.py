import dataclasses

import pytest

from georelay_orekit.estimation.checkpoint.schema import LINK_STATUS, RECORDS
from georelay_orekit.estimation.observation.links import STATUS

DERIVED = {"estimate": {"edits"}}  # only the smoother reads these, within one pass


@pytest.mark.parametrize("name", sorted(RECORDS.keys() - {"states"}))
def test_every_field_of_a_stored_class_has_a_key(name):
    kind, attributes = RECORDS[name]
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else kind._fields
    assert set(attributes.values()) == set(fields) - DERIVED.get(name, set())


def test_every_column_of_a_links_status_has_a_key():
    assert set(LINK_STATUS.values()) == set(STATUS.names)
