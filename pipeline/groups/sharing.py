"""Turns a batch and its shard's tables into the solver's `Group`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...solver.groups.model import NO_SUPPLIER, UNIT_LOAD, USAGE_COLUMNS, Group, Search, usage_rows
from ...solver.model.batch import Batch, Floats, Ints, Records
from ...solver.model.faults import Fault, flag
from ...solver.model.validation import outside
from ..batching.planning import KeyedBatch
from ..batching.rules import PlanningRules
from ..common.cells import disagreeing
from .links import Links, Shared
from .terms import Terms, bad_cells, column_values, supplier_name, texts


@dataclass(frozen=True)
class Sharing:
    """Holds a batch as the solver's `Group`, with the keys that its numbers stand for."""

    group: Group
    links: Links
    """`links.labels` equals `group.labels()`, and `links.groups` names those groups."""
    shared: Shared
    """The suppliers and resources of `group`, in its order."""
    without_load: Sequence[int] = ()
    """The items that fill trucks and state no `unit_load`."""


def search_of(rules: PlanningRules) -> Search:
    """Return how hard the run searches."""
    return Search(rules.effort, rules.gap)


def sharing_of(rules: PlanningRules, items: KeyedBatch, whole: Shared | None = None) -> Sharing:
    """Return what a batch's items share, and make those `invalid` whose terms or usage are unusable.

    For a block of a larger group, `whole` lists all that group's suppliers and resources.
    """
    catalogue, span = items.catalogue, items.span
    terms, usage = Terms.of(rules, catalogue.tables), catalogue.tables["usage"]
    listed = pa.table({name: getattr(catalogue, name)[span] for name in ("sku", "location", "supplier")})
    has_demand = np.bincount(catalogue.item_of_row, minlength=len(catalogue))[span] > 0
    links = Links.of(listed, terms, usage, rules.has_location).only(has_demand)
    used = np.unique(links.uses.resource[links.uses.resource >= 0])
    shared = whole or Shared(links.supplier_keys, [terms.resources.names[k] for k in used])

    position = {key: k for k, key in enumerate(shared.suppliers)}
    supplier = np.array([*(position.get(key, NO_SUPPLIER) for key in links.supplier_keys), NO_SUPPLIER])
    rows = np.array([*(terms.suppliers.find(*key) for key in links.supplier_keys), -1])[links.supplier]
    _flag(items, np.arange(len(items)), rows, terms.suppliers.problems)
    _flag(items, links.uses.item, links.uses.resource, terms.resources.problems)
    _flag_lost_zeros(items, usage)
    has_trucks = np.append(~np.isnan(terms.suppliers.terms["truck_size"]), False)[rows]
    has_trucks |= (rows >= 0) & ("suppliers.truck_size" in rules.varied)
    loads = _unit_loads(items, has_trucks)
    group = group_with_terms(
        rules,
        terms,
        shared,
        items.batch,
        supplier=supplier[links.supplier],
        unit_load=loads,
        usage=_usage(items, links, usage, _resource_positions(terms, shared)),
    )
    return Sharing(group, links, shared, np.flatnonzero(has_trucks & np.isnan(loads)).tolist())


def group_with_terms(
    rules: PlanningRules, terms: Terms, shared: Shared, batch: Batch, **of_items: Ints | Floats | Records
) -> Group:
    """Return a `Group` with these suppliers and resources. `of_items` are further arguments of `Group.of`."""
    rows = np.array([terms.suppliers.find(*key) for key in shared.suppliers], np.int64)
    return Group.of(
        batch,
        suppliers=terms.suppliers.terms[rows],
        order_periods=terms.suppliers.order_periods(rows, rules.calendar),
        resources=terms.resources.terms(_resource_positions(terms, shared), rules.calendar.length),
        supplier_names=[supplier_name(*key) for key in shared.suppliers],
        resource_names=shared.resources,
        period_names=rules.calendar.labels().cast(pa.string()).to_pylist(),
        **of_items,
    )


def _resource_positions(terms: Terms, shared: Shared) -> Ints:
    wanted, names = (pa.array(each, pa.string()) for each in (shared.resources, terms.resources.names))
    positions: Ints = pc.index_in(wanted, names).to_numpy().astype(np.int64)
    return positions


def _flag(items: KeyedBatch, item: Ints, owner: Ints, problems: dict[int, str]) -> None:
    """Give each `item` the problem of its `owner`, if that has one."""
    owners = np.array(sorted(problems), np.int64)
    quoted = items.catalogue.quotes.add(pa.chunked_array([[problems[k] for k in owners]], pa.string()))
    bad = np.isin(owner, owners)
    flag(items.outcomes, item[bad], Fault.BAD_SHARED_TERMS, quote=quoted[np.searchsorted(owners, owner[bad])])


def _flag_lost_zeros(items: KeyedBatch, usage: pa.Table) -> None:
    """Flag the items that would go without their resources because a spreadsheet turned 007 into 7."""
    skus, listed = items.catalogue.sku, usage["sku"].cast(pa.string()).unique()
    own, strays = skus[items.span], listed.filter(pc.invert(pc.is_in(listed, skus))).drop_null()
    bare = [pc.replace_substring_regex(each, r"^0+(\d+)$", r"\1") for each in (own, strays)]
    missed = (
        pc.indices_nonzero(pc.and_not(pc.is_in(*bare), pc.is_in(own, listed))).to_numpy().astype(np.int64)
    )
    problems = {
        k: f"usage: SKU {own[k]} has no row here, but an unused row's key differs from it only by leading "
        f"zeros. {Fault.NO_ROW_BY_ZEROS.remedy}"
        for k in missed.tolist()
    }
    _flag(items, missed, missed, problems)


def _usage(items: KeyedBatch, links: Links, table: pa.Table, resources: Ints) -> Records:
    uses, values = links.uses, column_values(table, USAGE_COLUMNS)
    skus, names = texts(table, "sku"), texts(table, "resource")

    def owner(row: int) -> str:
        return f"the row for {f'SKU {skus[row]}' if skus[row] else 'every SKU'} and resource {names[row]}"

    found = [
        (row, f"{owner(row)} names a resource that is not in resources. Add it there, or correct its name.")
        if names[row]
        else (row, "a row has an empty resource. Fill it in, or remove the row.")
        for row in np.unique(uses.row[uses.resource < 0]).tolist()
    ]
    found += [
        (row, f"{owner(row)} is repeated. Keep one, with the total use.")
        for row in np.unique(uses.row[uses.is_repeated]).tolist()
    ]
    found += bad_cells(table, values, USAGE_COLUMNS, owner)
    problems = {row: f"usage: {text}" for row, text in reversed(found)}
    _flag(items, uses.item, uses.row, problems)
    known = uses.resource >= 0
    rows = uses.row[known]
    is_bad = np.isin(rows, list(problems))
    return usage_rows(
        uses.item[known],
        np.searchsorted(resources, uses.resource[known]),
        **{name: np.where(is_bad, 0, column[rows]) for name, column in values.items()},
    )


def _unit_loads(items: KeyedBatch, has_trucks: np.ndarray) -> Floats:
    """Return each item's `unit_load`. A bad one is a fault only where it would fill a truck."""
    rows = items.catalogue.items
    serving, (values,) = rows.serving[items.span], column_values(rows.table, [UNIT_LOAD]).values()
    stated = np.flatnonzero(~np.isnan(values))
    stated = stated[np.lexsort((values[stated], rows.keys[stated]))]
    loads = np.append(values[stated], np.nan)[
        np.where(np.isin(serving, rows.keys[stated]), np.searchsorted(rows.keys[stated], serving), -1)
    ]
    bad, unclear = outside(loads, UNIT_LOAD.domain), rows.keys[disagreeing(rows.keys, values)[0]]
    faulty = bad[has_trucks[bad]]
    flag(items.outcomes, faulty, Fault.BAD_ITEM_VALUE, column=UNIT_LOAD, value=loads[faulty])
    faulty = np.flatnonzero(np.isin(serving, unclear) & has_trucks)
    flag(items.outcomes, faulty, Fault.CHOICES_DISAGREE, column=UNIT_LOAD)
    loads[bad] = np.nan
    return loads
