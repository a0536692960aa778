<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" classificationMin="0" classificationMax="0.05" opacity="1" alphaBand="-1">
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0" maximumValue="0.05" labelPrecision="2">
     <item value="0" color="#f1f5f4" alpha="255" label="0"/>
     <item value="0.0125" color="#b6dfcd" alpha="255" label="0.0125"/>
     <item value="0.025" color="#64b7bf" alpha="255" label="0.025"/>
     <item value="0.0375" color="#2f629c" alpha="255" label="0.0375"/>
     <item value="0.05" color="#1f2659" alpha="255" label="0.05"/>
     <rampLegendSettings useContinuousLegend="1"><numericFormat id="basic"><Option type="Map"><Option name="decimals" type="int" value="2"/></Option></numericFormat></rampLegendSettings>
    </colorrampshader>
   </rastershader>
  </rasterrenderer>
 </pipe>
</qgis>
