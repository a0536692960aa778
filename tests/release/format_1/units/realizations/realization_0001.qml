<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="paletted" band="1" opacity="1" alphaBand="-1">
   <colorPalette>
    <paletteEntry value="1" color="#3a8f8a" alpha="255" label="clay"/>
    <paletteEntry value="2" color="#e8861a" alpha="255" label="gravel"/>
    <paletteEntry value="3" color="#6a3d8f" alpha="255" label="rock"/>
    <paletteEntry value="4" color="#f7e04a" alpha="255" label="sand"/>
   </colorPalette>
  </rasterrenderer>
 </pipe>
</qgis>
