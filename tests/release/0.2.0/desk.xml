<?xml version="1.0" encoding="UTF-8"?>
<pnml>
  <net id="desk" type="P/T net">
    <place id="callers"><initialMarking><value>Default,2</value></initialMarking></place>
    <place id="ringing"/>
    <place id="answered"/>
    <place id="dropped"/>
    <transition id="ring"><rate><value>0.5</value></rate><timed><value>true</value></timed><infiniteServer><value>true</value></infiniteServer></transition>
    <transition id="answer"><rate><value>3</value></rate><timed><value>false</value></timed><priority><value>1</value></priority></transition>
    <transition id="drop"><rate><value>1</value></rate><timed><value>false</value></timed><priority><value>1</value></priority></transition>
    <arc id="a1" source="callers" target="ring"/>
    <arc id="a2" source="ring" target="ringing"/>
    <arc id="a3" source="ringing" target="answer"/>
    <arc id="a4" source="answer" target="answered"/>
    <arc id="a5" source="ringing" target="drop"/>
    <arc id="a6" source="drop" target="dropped"/>
  </net>
</pnml>
