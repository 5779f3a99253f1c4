<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="psi_compression" assetCategory="pipelines" lossCategory="structural">
    <description>Mode B: strike-slip compression</description>
    <limitStates>compressive_rupture</limitStates>
    <fragilityFunction id="PSI.pipe.compression" format="continuous" shape="logncdf">
      <imls imt="PGDMax" minIML="0.00110105" maxIML="97.6275" />
      <params ls="compressive_rupture" mean="0.62737992" stddev="1.0235504" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
