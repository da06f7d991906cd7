<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
  <eventParameters publicID="smi:local/catalogue">
    <event publicID="smi:local/event">
      <origin publicID="smi:local/centroid">
        <time><value>2004-01-01T00:00:01.5Z</value></time>
        <latitude><value>20.0</value></latitude>
        <longitude><value>10.0</value></longitude>
        <depth><value>300000</value></depth>
      </origin>
      <focalMechanism publicID="smi:local/mechanism">
        <momentTensor publicID="smi:local/tensor">
          <derivedOriginID>smi:local/centroid</derivedOriginID>
          <tensor>
            <Mrr><value>3e19</value></Mrr><Mtt><value>-4e19</value></Mtt><Mpp><value>1e20</value></Mpp>
            <Mrt><value>-5e19</value></Mrt><Mrp><value>-2e19</value></Mrp><Mtp><value>-7e19</value></Mtp>
          </tensor>
          <sourceTimeFunction><type>triangle</type><duration>800</duration></sourceTimeFunction>
        </momentTensor>
      </focalMechanism>
    </event>
  </eventParameters>
</q:quakeml>
