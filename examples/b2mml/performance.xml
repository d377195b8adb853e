<?xml version="1.0" encoding="UTF-8"?>
<OperationsPerformance xmlns="http://www.mesa.org/xml/B2MML">
  <ID>morning-shift</ID>
  <OperationsResponse>
    <ID>WO-7-morning</ID>
    <OperationsRequestID>WO-7</OperationsRequestID>
    <SegmentResponse>
      <ID>10</ID>
      <MaterialActual>
        <ID>10</ID>
        <MaterialDefinitionID>katan</MaterialDefinitionID>
        <MaterialUse>Produced</MaterialUse>
        <Quantity><QuantityString>3</QuantityString></Quantity>
      </MaterialActual>
    </SegmentResponse>
  </OperationsResponse>
</OperationsPerformance>
