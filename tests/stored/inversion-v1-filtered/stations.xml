<FDSNStationXML><Network code="XX"><Station code="A"><Latitude>80</Latitude><Longitude>260</Longitude>
<Channel code="CH1" locationCode="00"><Latitude>81</Latitude><Longitude>260</Longitude><Depth>0</Depth><Azimuth>30</Azimuth><Dip>0</Dip></Channel>
<Channel code="CH2" locationCode="00"><Latitude>81</Latitude><Longitude>260</Longitude><Depth>0</Depth><Azimuth>120</Azimuth><Dip>0.5</Dip></Channel>
<Channel code="CHZ" locationCode="00"><Latitude>81</Latitude><Longitude>260</Longitude><Depth>0</Depth><Azimuth>0</Azimuth><Dip>-89</Dip></Channel>
</Station></Network></FDSNStationXML>
