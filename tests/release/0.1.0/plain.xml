<?xml version="1.0" encoding="UTF-8"?>
<pnml>
  <net id="plain" type="P/T net">
    <place id="call" name="call" initialMarking="2" invariant="&lt;= 4" />
    <place id="radio" name="radio" initialMarking="1" invariant="&lt; inf" />
    <place id="sent" name="sent" initialMarking="0" invariant="&lt;= 9" />
    <place id="done" name="done" initialMarking="0" invariant="&lt; inf" />
    <transition id="send" name="send" urgent="false" />
    <transition id="clear" name="clear" urgent="false" />
    <transportArc inscription="[1,4]" weight="1" source="call" transition="send" target="sent" />
    <transportArc inscription="[0,inf)" weight="1" source="radio" transition="send" target="radio" />
    <inhibitorArc inscription="[0,inf)" weight="2" source="sent" target="send" />
    <inputArc inscription="[5,9]" weight="1" source="sent" target="clear" />
    <outputArc source="clear" target="done" inscription="1" weight="2" />
  </net>
</pnml>
