"""What users call the built-in crops, in Spanish, Portuguese and everyday English."""

from collections.abc import Sequence

from .labels import plain

_OTHER_NAMES = {
    "fallow": "barbecho, pousio, none, bare, nada",
    "cover": "cover crop, cobertura, cultivo de cobertura, cultivo de servicio",
    "wheat": "trigo, winter wheat",
    "maize": "corn, maiz, milho",
    "soybean": "soy, soya, soybeans, soja, soja 1, soja 1ra, soja de primera, soja primera",
    "short_soybean": "soja 2, soja 2da, soja de segunda, soja segunda, double crop soybean",
    "pasture": "pastura, pastizal, pasto, pastagem, grass",
    "tall_wheatgrass": "agropiro, agropiro alargado",
    "alfalfa": "lucerne, alfafa",
    "grass_hay": "hay, heno, pasto para heno, feno",
    "switchgrass": "pasto varilla",
    "forest": "bosque, monte, floresta",
}


def match_crop(text: str, names: Sequence[str]) -> str | None:
    """The one of a scenario's crops that a text stands for."""
    known = {word: name for name, words in _OTHER_NAMES.items() for word in words.split(", ")}
    known |= {plain(name): name for name in names}
    name = text if text in names else known.get(plain(text))
    return name if name in names else None
