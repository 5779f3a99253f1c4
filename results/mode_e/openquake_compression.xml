<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="psi_compression" assetCategory="pipelines" lossCategory="structural">
    <description>Mode E: longitudinal block</description>
    <limitStates>compressive_rupture</limitStates>
    <fragilityFunction id="PSI.pipe.compression" format="continuous" shape="logncdf">
      <imls imt="PGDMax" minIML="3.62044e-05" maxIML="630177" />
      <params ls="compressive_rupture" mean="77.000748" stddev="1238.9132" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
