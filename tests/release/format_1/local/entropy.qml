<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="singlebandpseudocolor" band="1" classificationMin="0" classificationMax="1.09861" opacity="1" alphaBand="-1">
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0" maximumValue="1.09861" labelPrecision="2">
     <item value="0" color="#fdf6d8" alpha="255" label="0"/>
     <item value="0.274653" color="#fdc87d" alpha="255" label="0.275"/>
     <item value="0.549306" color="#f28254" alpha="255" label="0.549"/>
     <item value="0.823959" color="#983268" alpha="255" label="0.824"/>
     <item value="1.09861" color="#3b1a52" alpha="255" label="1.1"/>
     <rampLegendSettings useContinuousLegend="1"><numericFormat id="basic"><Option type="Map"><Option name="decimals" type="int" value="2"/></Option></numericFormat></rampLegendSettings>
    </colorrampshader>
   </rastershader>
  </rasterrenderer>
 </pipe>
</qgis>
