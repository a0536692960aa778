<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" classificationMin="1" classificationMax="7" opacity="1" alphaBand="-1">
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="1" maximumValue="7" labelPrecision="2">
     <item value="1" color="#f1f5f4" alpha="255" label="1"/>
     <item value="2.5" color="#b6dfcd" alpha="255" label="2.5"/>
     <item value="4" color="#64b7bf" alpha="255" label="4"/>
     <item value="5.5" color="#2f629c" alpha="255" label="5.5"/>
     <item value="7" color="#1f2659" alpha="255" label="7"/>
     <rampLegendSettings useContinuousLegend="1"><numericFormat id="basic"><Option type="Map"><Option name="decimals" type="int" value="2"/></Option></numericFormat></rampLegendSettings>
    </colorrampshader>
   </rastershader>
  </rasterrenderer>
 </pipe>
</qgis>
