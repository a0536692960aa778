<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" classificationMin="7.6" classificationMax="10.4" opacity="1" alphaBand="-1">
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="7.6" maximumValue="10.4" labelPrecision="2">
     <item value="7.6" color="#f1f5f4" alpha="255" label="7.6"/>
     <item value="8.3" color="#b6dfcd" alpha="255" label="8.3"/>
     <item value="9" color="#64b7bf" alpha="255" label="9"/>
     <item value="9.7" color="#2f629c" alpha="255" label="9.7"/>
     <item value="10.4" color="#1f2659" alpha="255" label="10.4"/>
     <rampLegendSettings useContinuousLegend="1"><numericFormat id="basic"><Option type="Map"><Option name="decimals" type="int" value="2"/></Option></numericFormat></rampLegendSettings>
    </colorrampshader>
   </rastershader>
  </rasterrenderer>
 </pipe>
</qgis>
