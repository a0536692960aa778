<?xml version="1.0" encoding="UTF-8"?>
<qgis version="3.22.0" styleCategories="Symbology">
 <pipe>
  <rasterrenderer type="singlebandpseudocolor" band="9" classificationMin="0" classificationMax="1.38629" opacity="1" alphaBand="-1">
   <rastershader>
    <colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="0" maximumValue="1.38629" labelPrecision="2">
     <item value="0" color="#fdf6d8" alpha="255" label="0"/>
     <item value="0.346574" color="#fdc87d" alpha="255" label="0.347"/>
     <item value="0.693147" color="#f28254" alpha="255" label="0.693"/>
     <item value="1.03972" color="#983268" alpha="255" label="1.04"/>
     <item value="1.38629" color="#3b1a52" alpha="255" label="1.39"/>
     <rampLegendSettings useContinuousLegend="1"><numericFormat id="basic"><Option type="Map"><Option name="decimals" type="int" value="2"/></Option></numericFormat></rampLegendSettings>
    </colorrampshader>
   </rastershader>
  </rasterrenderer>
 </pipe>
</qgis>
