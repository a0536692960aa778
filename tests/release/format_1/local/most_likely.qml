<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="paletted" band="1" opacity="1" alphaBand="-1">
   <colorPalette>
    <paletteEntry value="1" color="#e69f00" alpha="255" label="clay"/>
    <paletteEntry value="2" color="#0072b2" alpha="255" label="gravel"/>
    <paletteEntry value="3" color="#009e73" alpha="255" label="sand"/>
   </colorPalette>
  </rasterrenderer>
 </pipe>
</qgis>
