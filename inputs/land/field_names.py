"""Which field each polygon of a map belongs to, and whose it is."""

from collections import Counter

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..errors import listed
from ..labels import find_column, named_column, plain
from ..terrain.files.vectors import Shapes

FIELD_NAMES = (
    "field, field name, fieldname, lote, nombre lote, nom lote, potrero, talhao, parcela, parcel, "
    "plot, name, nombre, nome, field id, lote id, id lote, parcel id, plot id, id"
)
OWNER_NAMES = (
    "owner, owner name, farmer, farmer name, propietario, propietari, proprietario, proprietar, "
    "dueno, dono, productor, produtor, agricultor, titular, grower, operator, tenant, "
    "arrendatario, arrendatar, farm, farm name, farm id, owner id, establecimiento, establecim, "
    "estancia, finca, fazenda, client, client name, client nam, cliente"
)
_GROUP_NAMES = f"{OWNER_NAMES}, group, group name, grupo, campo, block, bloque, folder, layer"
# A road or a lagoon may cut a field in two, but leaves its parts no further apart than this.
WIDEST_GAP_M = 500.0


def name_column(shapes: Shapes) -> str | None:
    """A column is passed over if it is mostly empty or repeats, as a default name or id does."""
    telling = [
        key
        for key, values in shapes.attributes.items()
        if len(set(filter(None, values))) > (len(values) > 1)
        and sum(map(bool, values)) > len(values) / 2
    ]
    return find_column(telling, FIELD_NAMES)


def names_and_owners(
    shapes: Shapes, names_in: str | None, owners_in: str | None, key: str
) -> tuple[list[str], list[str]]:
    """Each polygon's field, by name or else by its number in the file, and its owner."""
    columns, blank = list(shapes.attributes), [""] * len(shapes.numbers)
    column = named_column(names_in, columns, shapes.path, key) if names_in else name_column(shapes)
    given = shapes.attributes[column] if column else blank
    names = [
        name or (f"polygon {number}" if column else str(number))
        for name, number in zip(given, shapes.numbers, strict=True)
    ]
    if not owners_in:
        return names, blank
    return names, _one_spelling(
        shapes.attributes[named_column(owners_in, columns, shapes.path, key)]
    )


def _one_spelling(names: list[str]) -> list[str]:
    """'Pérez', 'PEREZ' and 'perez' are one owner, spelt in the commonest way."""

    def key(name: str) -> tuple[str, str]:
        return plain(name), "".join(
            sign for sign in name if not sign.isalnum() and sign not in " .,"
        )

    usual = {key(name): name for name, _ in reversed(Counter(names).most_common())}
    return [usual[key(name)] for name in names]


def unique_names(shapes: Shapes, names: list[str], owners: list[str], said: list[str]) -> list[str]:
    """Farms number their fields alike, so '1' becomes '1 (West)' or '1 (2)' where its polygons
    are of different groups or lie far apart. The shapes are in metres.
    """
    groups = [cells for key, cells in shapes.attributes.items() if find_column([key], _GROUP_NAMES)]
    namesakes: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(names, owners, strict=True)):
        namesakes.setdefault(key, []).append(row)
    distinct = list(names)
    for (name, _), rows in ((key, rows) for key, rows in namesakes.items() if key[0] and rows[1:]):
        differing = [cells for cells in groups if len({plain(cells[row]) for row in rows}) > 1]
        marks = np.array([" ".join(cells[row] for cells in differing) for row in rows])
        own = shapes.geometries[rows]
        one, other = shapely.STRtree(own).query(own, "dwithin", WIDEST_GAP_M)
        links = coo_array((marks[one] == marks[other], (one, other)), (len(rows), len(rows)))
        count, parts = connected_components(links.tocsr() > 0)
        for row, mark, part in zip(rows, marks, parts, strict=True) if count > 1 else ():
            distinct[row] = f"{name} ({mark if len({*marks}) == count and mark else part + 1})"
    if renamed := [new for new, old in zip(distinct, names, strict=True) if new != old]:
        said.append(
            f"{shapes.path.name}: polygons of one name that are in different groups, or over "
            f"{WIDEST_GAP_M:g} m apart, are separate fields: {listed(dict.fromkeys(renamed))}."
        )
    return distinct
