<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="psi_compression" assetCategory="pipelines" lossCategory="structural">
    <description>Mode D: reverse</description>
    <limitStates>compressive_rupture</limitStates>
    <fragilityFunction id="PSI.pipe.compression" format="continuous" shape="logncdf">
      <imls imt="PGDMax" minIML="0.000942636" maxIML="131.959" />
      <params ls="compressive_rupture" mean="0.71167368" stddev="1.2473017" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
