<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" classificationMin="10" classificationMax="12.6" opacity="1" alphaBand="-1">
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="10" maximumValue="12.6" labelPrecision="2">
     <item value="10" color="#f1f5f4" alpha="255" label="10"/>
     <item value="10.65" color="#b6dfcd" alpha="255" label="10.7"/>
     <item value="11.3" color="#64b7bf" alpha="255" label="11.3"/>
     <item value="11.95" color="#2f629c" alpha="255" label="12"/>
     <item value="12.6" color="#1f2659" alpha="255" label="12.6"/>
     <rampLegendSettings useContinuousLegend="1"><numericFormat id="basic"><Option type="Map"><Option name="decimals" type="int" value="2"/></Option></numericFormat></rampLegendSettings>
    </colorrampshader>
   </rastershader>
  </rasterrenderer>
 </pipe>
</qgis>
