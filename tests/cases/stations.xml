<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">
  <Network code="XX">
    <Station code="A" startDate="2000-01-01T00:00:00">
      <Latitude>-10.0</Latitude><Longitude>85.0</Longitude><Elevation>0</Elevation>
      <Channel code="LH1" locationCode="00"><Depth>0</Depth><Azimuth>25</Azimuth><Dip>0</Dip>
        <Response>
          <Stage><PolesZeros><InputUnits><Name>M/S</Name></InputUnits>
            <PzTransferFunctionType>LAPLACE (HERTZ)</PzTransferFunctionType>
            <Zero><Real>0</Real><Imaginary>0</Imaginary></Zero><Pole><Real>-0.01</Real><Imaginary>0</Imaginary></Pole>
          </PolesZeros><StageGain><Value>1e9</Value><Frequency>0.1</Frequency></StageGain></Stage>
          <Stage><FIR><Symmetry>ODD</Symmetry>
            <NumeratorCoefficient>0.25</NumeratorCoefficient><NumeratorCoefficient>0.5</NumeratorCoefficient>
          </FIR><Decimation><InputSampleRate>2</InputSampleRate></Decimation><StageGain><Value>1</Value></StageGain></Stage>
        </Response>
      </Channel>
    </Station>
  </Network>
</FDSNStationXML>
