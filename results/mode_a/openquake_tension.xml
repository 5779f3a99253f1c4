<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="psi_tension" assetCategory="pipelines" lossCategory="structural">
    <description>Mode A: strike-slip tension</description>
    <limitStates>tensile_leakage tensile_rupture</limitStates>
    <fragilityFunction id="PSI.pipe.tension" format="continuous" shape="logncdf">
      <imls imt="PGDMax" minIML="0.0039153" maxIML="276.262" />
      <params ls="tensile_leakage" mean="1.485208" stddev="2.1827429" />
      <params ls="tensile_rupture" mean="2.661413" stddev="3.6913062" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
