"""Soil properties from texture classes: one for the whole site, or a map of them."""

from .properties import SoilProperties, soil_properties
from .settings import SoilMap, Texture
from .textures import TEXTURES, TextureClass

__all__ = ["TEXTURES", "SoilMap", "SoilProperties", "Texture", "TextureClass", "soil_properties"]
