<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="psi_tension" assetCategory="pipelines" lossCategory="structural">
    <description>Mode E: longitudinal block</description>
    <limitStates>tensile_leakage tensile_rupture</limitStates>
    <fragilityFunction id="PSI.pipe.tension" format="continuous" shape="logncdf">
      <imls imt="PGDMax" minIML="0.000202195" maxIML="100356" />
      <params ls="tensile_leakage" mean="33.436636" stddev="245.92999" />
      <params ls="tensile_rupture" mean="25.62475" stddev="113.4458" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
