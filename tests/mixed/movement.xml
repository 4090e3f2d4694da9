<fcd-export>
  <timestep time="0">
    <vehicle id="0" x="40" y="97"/>
    <vehicle id="1" x="38" y="3"/>
    <vehicle id="2" x="37" y="85"/>
    <vehicle id="3" x="144" y="48"/>
    <vehicle id="4" x="20" y="59"/>
    <vehicle id="5" x="77" y="1"/>
    <vehicle id="6" x="15" y="67"/>
  </timestep>
  <timestep time="8">
    <vehicle id="0" x="33" y="5"/>
    <vehicle id="1" x="70" y="99"/>
    <vehicle id="2" x="23" y="24"/>
    <vehicle id="3" x="33" y="95"/>
    <vehicle id="4" x="49" y="84"/>
    <vehicle id="5" x="84" y="80"/>
    <vehicle id="6" x="66" y="82"/>
  </timestep>
  <timestep time="16">
    <vehicle id="0" x="62" y="31"/>
    <vehicle id="1" x="15" y="75"/>
    <vehicle id="3" x="89" y="54"/>
    <vehicle id="4" x="143" y="81"/>
    <vehicle id="5" x="15" y="45"/>
    <vehicle id="6" x="137" y="25"/>
  </timestep>
  <timestep time="24">
    <vehicle id="0" x="137" y="54"/>
    <vehicle id="1" x="17" y="91"/>
    <vehicle id="2" x="18" y="32"/>
    <vehicle id="3" x="24" y="19"/>
    <vehicle id="4" x="52" y="54"/>
    <vehicle id="6" x="23" y="65"/>
  </timestep>
  <timestep time="32">
    <vehicle id="0" x="120" y="64"/>
    <vehicle id="1" x="94" y="12"/>
    <vehicle id="3" x="136" y="4"/>
    <vehicle id="4" x="32" y="50"/>
  </timestep>
  <timestep time="40">
    <vehicle id="0" x="114" y="3"/>
    <vehicle id="1" x="134" y="34"/>
    <vehicle id="2" x="83" y="10"/>
    <vehicle id="3" x="98" y="7"/>
    <vehicle id="4" x="80" y="94"/>
    <vehicle id="5" x="97" y="14"/>
  </timestep>
  <timestep time="48">
    <vehicle id="0" x="77" y="12"/>
    <vehicle id="1" x="108" y="31"/>
    <vehicle id="2" x="52" y="42"/>
    <vehicle id="4" x="100" y="74"/>
    <vehicle id="5" x="33" y="83"/>
  </timestep>
  <timestep time="56">
    <vehicle id="0" x="134" y="71"/>
    <vehicle id="1" x="148" y="89"/>
    <vehicle id="2" x="7" y="37"/>
    <vehicle id="3" x="51" y="47"/>
    <vehicle id="4" x="83" y="12"/>
    <vehicle id="5" x="32" y="73"/>
    <vehicle id="6" x="76" y="83"/>
  </timestep>
</fcd-export>
