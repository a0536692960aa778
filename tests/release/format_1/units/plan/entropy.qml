<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" classificationMin="0" classificationMax="0.42" opacity="1" alphaBand="-1">
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0" maximumValue="0.42" labelPrecision="2">
     <item value="0" color="#fdf6d8" alpha="255" label="0"/>
     <item value="0.105" color="#fdc87d" alpha="255" label="0.105"/>
     <item value="0.21" color="#f28254" alpha="255" label="0.21"/>
     <item value="0.315" color="#983268" alpha="255" label="0.315"/>
     <item value="0.42" color="#3b1a52" alpha="255" label="0.42"/>
     <rampLegendSettings useContinuousLegend="1"><numericFormat id="basic"><Option type="Map"><Option name="decimals" type="int" value="2"/></Option></numericFormat></rampLegendSettings>
    </colorrampshader>
   </rastershader>
  </rasterrenderer>
 </pipe>
</qgis>
