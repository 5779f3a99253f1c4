<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="psi_tension" assetCategory="pipelines" lossCategory="structural">
    <description>24 in X52 line in dense sand at a strike-slip fault</description>
    <limitStates>tensile_leakage tensile_rupture</limitStates>
    <fragilityFunction id="PSI.pipe.tension" format="continuous" shape="logncdf">
      <imls imt="PGDMax" minIML="0.0568049" maxIML="55.7785" />
      <params ls="tensile_leakage" mean="1.6877312" stddev="1.19542" />
      <params ls="tensile_rupture" mean="3.7881272" stddev="2.3492286" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
