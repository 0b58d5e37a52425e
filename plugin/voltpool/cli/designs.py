"""What `voltpool size --renewable` prints."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from voltpool.cli import tables
from voltpool.cli.tables import Column, Row
from voltpool.plurals import counted

if TYPE_CHECKING:
    from voltpool.experiments.designs.sizing import Sized

PLANT = [Column("generation", "Generation", ",.4g"), Column("storage", "Store", ",.4g")]
PARTS = [Column("vehicles", "Taxis", ",.0f"), Column("chargers", "Chargers", ",.0f"), *PLANT]
SERVED, COST = Column("served_share", "Served", ".1%"), Column("cost_total", "Cost", ",.2f")
SHARES = [SERVED, tables.OF_DISTANCE, Column("renewable_reached", "Renewable", ".1%")]


def lines(sized: "Sized") -> list[str]:
    rows, search = sized.designs.to_dicts(), sized.search
    rows = [row | {"cost_total": None} if row["renewable_reached"] is None else row for row in rows]
    names = [row["name"] + " *" * (row["cost_total"] is not None and not row["is_cyclic"]) for row in rows]
    said = [
        f"{tables.title(rows[0])}, in {counted(search.plans, 'plan')}",
        *tables.lines(
            names,
            [
                row if row["cost_total"] is not None else row | dict.fromkeys(["generation", "storage"])
                for row in rows
            ],
            [*PARTS, *SHARES, COST],
        ),
        "A fleet row has all the energy it wants. Renewable is the lower of the taxis' and the whole share.",
        *["* Its period did not end as it began, so it does not count."] * any("*" in name for name in names),
        *(
            f"{row['name']}: {counted(row['rules_broken'], 'rule')} broken; see voltpool check"
            for row in rows
            if row["rules_broken"]
        ),
        "",
    ]
    if sized.targets is None:
        return [*said, *_out_of_reach(sized, rows)]
    return [*said, *_answer(sized, next(row for row in rows if row["is_best"])), "", *_targets(sized)]


def _goal(sized: "Sized") -> str:
    brief = sized.search.brief
    return f"is {100 * brief.renewable:g}% renewable and serves {100 * brief.serve:g}%"


def _answer(sized: "Sized", best: Row) -> list[str]:
    site = sized.search.site
    names, currency = [each.id for each in site.scenario.communities], site.scenario.settings.costs.currency
    by_community = [{column.key: best[f"{column.key}[{name}]"] for column in PARTS} for name in names]

    def money(key: str) -> str:
        return f"{best[key]:z,.2f}"

    def share(key: str) -> str:
        return tables.cell(best, Column(key, "", ".1%"))

    said = [
        f"The cheapest design found that {_goal(sized)}, confirmed by a cyclic plan:",
        *tables.lines(names, by_community, PARTS),
        f"Generation is in units of its scale, and the store in {best['energy_unit']}.",
        f"It costs {money('cost_total')}{f' {currency}' if currency else ''} in {counted(site.days, 'day')}: "
        f"{money('cost_vehicles')} for taxis, {money('cost_plant')} for plant "
        f"and {money('energy_bill')} for energy.",
    ]
    if best["cost_per_ride"] is not None:
        subsidy = best["subsidy_per_ride"]
        rest = (
            ""
            if subsidy is None
            else f", {abs(subsidy):,.2f} {'more' if subsidy > 0 else 'less'} than its fare"
        )
        said.append(f"A ride costs {money('cost_per_ride')}{rest}.")
    if best["energy_load"]:
        said.append(
            f"The taxis are {share('renewable_share')} renewable, "
            f"and with the buildings {share('community_renewable_share')}."
        )
    if not best["cyclic_closed"]:
        said.append(
            f"Its period ends only nearly as it began: {best['cyclic_gap']:,.3g} {best['energy_unit']} off."
        )
    if best["energy_overload"]:
        said.append(f"The buildings exceed the import_limit by {best['energy_overload']:,.4g} in all.")
    if sized.search.is_cut_short:
        said.append("The search used up its plans, so a cheaper design may exist.")
    return said


def _targets(sized: "Sized") -> list[str]:
    assert sized.targets is not None
    rows = sized.targets.to_dicts()
    is_flat = rows[0]["cost_total"] is not None and math.isclose(
        rows[0]["cost_total"], rows[1]["cost_total"] or 0
    )
    columns = [*PLANT, COST._replace(form=",.0f"), Column("cost_bound", "With foresight", ",.0f")]
    return [
        "Other targets with these taxis and chargers, estimated and not planned",
        *tables.lines([f"{100 * row['target']:g}%" for row in rows], rows, columns, "Renewable"),
        "Cost is with taxis that charge as in the answer. With foresight, they pick the best times.",
        *["Where the cost does not rise, the plant that is cheapest anyway exceeds the target."] * is_flat,
        *["An empty cell is out of reach."] * any(None in row.values() for row in rows),
    ]


def _out_of_reach(sized: "Sized", rows: Sequence[Row]) -> list[str]:
    search, designs = sized.search, [row for row in rows if row["renewable_reached"] is not None]
    said = [f"Out of reach: no design that was planned {_goal(sized)}."]
    if search.fleet is None:
        most = max(rows, key=lambda row: row["served_share"])
        said.append(
            f"Even with ample energy, the best fleet tried is {most['vehicles']:,.0f}, which serves "
            f"{tables.cell(most, SERVED)}; trips.csv under {most['name']} gives the reason for each refusal."
        )
    elif search.most_renewable < search.brief.renewable:
        said.append(
            f"Even with perfect foresight, {counted(search.fleet.design.vehicles, 'taxi')} could be at most "
            f"{search.most_renewable:.1%} renewable, with this period's weather and the limits on the plant."
        )
    elif search.is_cut_short:
        said.append("The search used up its plans, so such a design may yet exist.")
    elif any(each.community is None for each in search.site.scenario.stations):
        said.append("What taxis take at a public station comes from the grid, whatever is built.")
    if serving := [row for row in designs if row["served_share"] >= search.brief.serve]:
        nearest = max(serving, key=lambda row: row["renewable_reached"])
        said.append(f"The nearest is {nearest['name']}, with {tables.cell(nearest, SHARES[-1])}.")
    return said
