<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" classificationMin="2" classificationMax="4.5" opacity="1" alphaBand="-1">
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="2" maximumValue="4.5" labelPrecision="2">
     <item value="2" color="#f1f5f4" alpha="255" label="2"/>
     <item value="2.625" color="#b6dfcd" alpha="255" label="2.62"/>
     <item value="3.25" color="#64b7bf" alpha="255" label="3.25"/>
     <item value="3.875" color="#2f629c" alpha="255" label="3.88"/>
     <item value="4.5" color="#1f2659" alpha="255" label="4.5"/>
     <rampLegendSettings useContinuousLegend="1"><numericFormat id="basic"><Option type="Map"><Option name="decimals" type="int" value="2"/></Option></numericFormat></rampLegendSettings>
    </colorrampshader>
   </rastershader>
  </rasterrenderer>
 </pipe>
</qgis>
