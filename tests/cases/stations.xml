<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">
  <Network code="XX">
    <Station code="A" startDate="2000-01-01T00:00:00">
      <Latitude>-10.0</Latitude><Longitude>85.0</Longitude><Elevation>0</Elevation>
      <Channel code="LH1" locationCode="00"><Depth>0</Depth><Azimuth>25</Azimuth><Dip>0</Dip></Channel>
    </Station>
  </Network>
</FDSNStationXML>
