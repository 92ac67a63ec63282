<?xml version="1.0" encoding="ISO-8859-1"?>
<pnml>
  <net id="Net-One" type="P/T net">
    <constant name="Delay" value="3"/>
    <place id="P0">
      <name><value>start</value></name>
      <initialMarking><value>1</value></initialMarking>
      <invariant><value>&lt;=5</value></invariant>
    </place>
    <place id="P1">
      <name><value>end</value></name>
      <initialMarking><value>0</value></initialMarking>
      <invariant><value>&lt;inf</value></invariant>
    </place>
    <transition id="T0"><name><value>go</value></name></transition>
    <arc id="a" source="P0" target="T0"><inscription><value>[Delay,5]</value></inscription><type value="timed"/></arc>
    <arc id="b" source="T0" target="P1"><inscription><value>1</value></inscription><type value="normal"/></arc>
    <queries name="Ends"><query><value>E&lt;&gt; end==1</value></query><capacity><value>0</value></capacity></queries>
  </net>
</pnml>
