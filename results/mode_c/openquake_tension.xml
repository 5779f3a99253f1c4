<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="psi_tension" assetCategory="pipelines" lossCategory="structural">
    <description>Mode C: normal</description>
    <limitStates>tensile_leakage tensile_rupture</limitStates>
    <fragilityFunction id="PSI.pipe.tension" format="continuous" shape="logncdf">
      <imls imt="PGDMax" minIML="0.00453173" maxIML="244.171" />
      <params ls="tensile_leakage" mean="1.2981157" stddev="1.7734878" />
      <params ls="tensile_rupture" mean="2.4169019" stddev="3.3162948" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
