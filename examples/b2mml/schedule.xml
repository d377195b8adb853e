<?xml version="1.0" encoding="UTF-8"?>
<OperationsSchedule xmlns="http://www.mesa.org/xml/B2MML">
  <ID>week-1</ID>
  <OperationsRequest>
    <ID>WO-7</ID>
    <EndTime>2027-01-21T16:30:00+03:00</EndTime>
    <SegmentRequirement>
      <ID>10</ID>
      <ProcessSegmentID>line</ProcessSegmentID>
      <OperationsDefinitionID>katan</OperationsDefinitionID>
      <OperationsSegmentID>line</OperationsSegmentID>
      <MaterialRequirement>
        <ID>10</ID>
        <MaterialDefinitionID>katan</MaterialDefinitionID>
        <MaterialUse>Produced</MaterialUse>
        <Quantity><QuantityString>8</QuantityString></Quantity>
      </MaterialRequirement>
    </SegmentRequirement>
  </OperationsRequest>
</OperationsSchedule>
