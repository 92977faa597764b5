"""Finds the groups of a whole input from those of its shards, and warns of rows that connect nothing."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa

from ...solver.groups.model import NO_SUPPLIER, components
from ...solver.model.batch import Ints
from ..batching.rules import PlanningRules
from ..common.elsewhere import ELSEWHERE, Role, has_role, key_table
from ..common.keys import ItemKeys
from ..common.plurals import inflected
from ..errors import InputError
from ..inputs.inspection import Inspection
from ..inputs.table.columns import KEY
from ..inputs.table.merged_items import with_master_data
from ..inputs.table.parts import concatenate
from ..options import option
from .links import Links, Shared
from .terms import Terms, supplier_name, texts


def count_shard(rules: PlanningRules, tables: Mapping[str, pa.Table]) -> dict[str, Any]:
    """Return, as JSON values, a shard's groups and its counts for the warnings."""
    links = Links.of_tables(tables, Terms.of(rules, tables), rules.has_location)
    others = tables.get(ELSEWHERE, key_table())
    keys, (own, stated, foreign) = ItemKeys.of([links.items, tables["usage"], others], rules.has_location)
    stated = stated[(keys.split(stated)[0] > 0) & ~np.isin(stated, foreign)]
    unused = keys.unused(stated, np.append(own, foreign[has_role(others, Role.PLANNED)]))
    unlisted = links.items["supplier"].filter(links.supplier == NO_SUPPLIER).drop_null().to_pylist()
    return {
        "groups": [
            [*shared, size] for shared, size in zip(links.groups, links.sizes().tolist(), strict=True)
        ],
        "alone": int((links.labels < 0).sum()),
        "unlisted_suppliers": Counter(unlisted if links.terms.suppliers.row_of else ()),
        "unused_usage": [len(unused), keys.sku(np.sort(unused)[:1]).to_pylist()],
    }


@dataclass(frozen=True)
class Census:
    """Holds every group of the input, in the order of their names."""

    groups: list[Shared]
    sizes: Ints
    of_shards: list[Ints]
    """For each shard, the position in `groups` of each group that it reported."""
    alone: int
    """The number of items that are in no group."""
    counts: Sequence[dict[str, Any]]

    @classmethod
    def of(cls, counts: Sequence[dict[str, Any]]) -> Self:
        """Join what `count_shard` returned for each shard."""
        pieces = [piece for count in counts for piece in count["groups"]]
        numbers: dict[Any, int] = {}
        pairs = [
            (k, numbers.setdefault(key, len(numbers)))
            for k, (suppliers, resources, _) in enumerate(pieces)
            for key in (*map(tuple, suppliers), *resources)
        ]
        labels = components(len(pieces), *np.array(pairs, np.int64).reshape(-1, 2).T)
        found: list[tuple[set[Any], set[str]]] = [(set(), set()) for _ in range(labels.max(initial=-1) + 1)]
        for label, (suppliers, resources, _) in zip(labels.tolist(), pieces, strict=True):
            found[label][0].update(map(tuple, suppliers))
            found[label][1].update(resources)
        groups = [Shared(sorted(suppliers), sorted(resources)) for suppliers, resources in found]
        order = sorted(range(len(groups)), key=lambda k: groups[k].name)
        labels = np.argsort(order)[labels]
        sizes = np.bincount(labels, [size for _, _, size in pieces]).astype(np.int64)
        of_shards = np.split(labels, np.cumsum([len(count["groups"]) for count in counts])[:-1])
        return cls([groups[k] for k in order], sizes, of_shards, sum(c["alone"] for c in counts), counts)

    def warnings(self, rules: PlanningRules, inspection: Inspection) -> list[str]:
        """Return a warning for each kind of row that connects nothing, and for groups that `where` cuts."""
        terms, is_whole = Terms.of(rules, inspection.shared), inspection.without_where is None
        used_rows = {terms.suppliers.find(*key) for each in self.groups for key in each.suppliers}
        used_resources = {name for each in self.groups for name in each.resources}
        unlisted: Counter[str] = sum((Counter(each["unlisted_suppliers"]) for each in self.counts), Counter())
        unused = [each["unused_usage"] for each in self.counts]
        rows = terms.suppliers.row_of
        has_no_days = rules.calendar.unit in ("week", "month")
        return [
            *_warning(
                unlisted,
                "items: {count} [item names|items name] a supplier that has no row in suppliers"
                + (" for [its|their] location" if rules.has_location else "")
                + ", such as {example}. [The item is|They are] planned without its terms. "
                "Add the row, or correct the name.{suggestion}",
                unlisted.total(),
                known={name for name, _ in rows if name},
            ),
            *_warning(
                [supplier_name(*key) for key, row in rows.items() if is_whole and row not in used_rows],
                "suppliers: {count} [row serves|rows serve] no item with demand, such as that of {example}. "
                "If the name is misspelt, its items are planned without these terms.",
            ),
            *_warning(
                [
                    supplier_name(*k)
                    for k in rows
                    if has_no_days and not terms.suppliers.order_days[rows[k]].all()
                ],
                "suppliers: {count} [row has|rows have] order_days, such as that of {example}, but each "
                f"period is a {rules.calendar.unit} and holds every weekday. To date the orders, plan in "
                "days.",
            ),
            *_warning(
                [sku for _, skus in unused for sku in skus],
                "usage: {count} [row is for an item that is|rows are for items that are] not in the demand "
                "table, such as {example}. If such a key is misspelt, its item is planned without that "
                "resource.",
                sum(count for count, _ in unused),
            ),
            *_warning(
                [name for name in terms.resources.names if is_whole and name not in used_resources],
                "resources: {count} [resource limits|resources limit] nothing, such as {example}, because no "
                "row of usage links [it|them] to an item with demand. Add such rows, or correct the "
                "name.{suggestion}",
                known=used_resources,
            ),
            *_warning(
                used_resources.intersection(terms.resources.with_gaps(rules.calendar.length)),
                "resources: {count} [resource has|resources have] no row for some periods, such as "
                "{example}, and [has|have] no limit in those. A row with an empty period gives the usual "
                "capacity.",
            ),
            *(
                inflected(f"{table}: {count:,} [row has|rows have] an empty {column}, and [was|were] ", count)
                + "left out. Fill it in."
                for table, column in (("suppliers", "supplier"), ("resources", "resource"))
                if table in inspection.shared
                and (count := texts(inspection.shared[table], column).count(None))
            ),
            *_warning(
                self._cut_by_where(rules, inspection, terms),
                f"{option('where')} leaves out some items of "
                "{count} [group|groups], such as {example}. The others are planned as if they had the "
                "supplier or the resource to themselves. Select whole groups for plans that hold together.",
            ),
        ]

    def _cut_by_where(self, rules: PlanningRules, inspection: Inspection, terms: Terms) -> list[str]:
        if not (unselected := inspection.without_where) or not self.groups:
            return []
        tables = {}
        try:
            for name, further in {"demand": (), "items": ("supplier",), "usage": ("resource",)}.items():
                read = (rows for _, part in unselected[name].parts for rows in part.read((*KEY, *further)))
                tables[name] = concatenate([rows if further else _distinct_keys(rows) for rows in read])
        except InputError:  # A fault in rows that were not asked for must not stop the run.
            return []
        tables["items"] = with_master_data(tables["items"], rules.has_location)
        links = Links.of_tables(tables, terms, rules.has_location)
        size_of = {
            key: size
            for shared, size in zip(links.groups, links.sizes().tolist(), strict=True)
            for key in (*shared.suppliers, *shared.resources)
        }
        return [
            shared.name
            for shared, size in zip(self.groups, self.sizes.tolist(), strict=True)
            if size < size_of.get((*shared.suppliers, *shared.resources)[0], 0)
        ]


def _distinct_keys(rows: pa.Table) -> pa.Table:
    keys, (codes,) = ItemKeys.of([rows])
    distinct = np.unique(codes)
    return pa.table({"sku": keys.sku(distinct), "location": keys.location(distinct)})


def _warning(
    names: Iterable[str], wording: str, count: int | None = None, known: Iterable[str] = ()
) -> list[str]:
    """Return the warning about these names, if any. Its `{suggestion}` is a `known` name like the example."""
    if not (names := list(names)):
        return []
    count, example = count or len(names), min(names)[:100]
    # SUP-001 is no misspelling of SUP-002.
    alike = [name for name in sorted(known) if re.findall(r"\d", name) == re.findall(r"\d", example)]
    spellings = {name[:100].casefold(): name[:100] for name in alike}
    close = [spellings[each] for each in difflib.get_close_matches(example.casefold(), spellings, 1, 0.8)]
    suggestion = f" Did you mean {close[0]!r}?" if close and close[0] != example else ""
    return [
        inflected(wording, count).format(count=f"{count:,}", example=repr(example), suggestion=suggestion)
    ]
