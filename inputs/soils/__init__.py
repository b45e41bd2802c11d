"""Soil properties from texture classes: one for the whole site, or a map of them."""

from .properties import SoilMap, SoilProperties, Texture, soil_properties
from .textures import TEXTURES, TextureClass

__all__ = ["TEXTURES", "SoilMap", "SoilProperties", "Texture", "TextureClass", "soil_properties"]
