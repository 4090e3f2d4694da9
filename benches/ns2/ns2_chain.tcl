# usage: ns ns2_chain.tcl hops rts(0|1) mode(single|burst|load) kbps seed tracefile ?mactrace?
# A line of nodes 200 m apart, over which the first sends payloads of 500 B to the last: one a second, 13 at
# once, or a flow of kbps. ns2_chain.csv has the times from "s" to "r" at the AGT layer of the trace, and the
# rate of "r" under the flow, from second 20 on.
lassign $argv hops rts mode kbps seed trf mt
if {$mt eq ""} {set mt OFF}
remove-all-packet-headers
add-packet-header IP LL Mac ARP AODV RTP TCP Flags
Mac/802_11 set dataRate_ 2Mb
Mac/802_11 set basicRate_ 1Mb
Mac/802_11 set RTSThreshold_ [expr {$rts ? 0 : 3000}]
set ns [new Simulator]
$defaultRNG seed $seed
set f [open $trf w]; $ns trace-all $f
set topo [new Topography]; $topo load_flatgrid 2000 100
create-god [expr {$hops+1}]
$ns node-config -adhocRouting AODV -llType LL -macType Mac/802_11 -ifqType Queue/DropTail/PriQueue -ifqLen 50 \
 -antType Antenna/OmniAntenna -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \
 -channel [new Channel/WirelessChannel] -topoInstance $topo -agentTrace ON -routerTrace $mt -macTrace $mt -movementTrace OFF
for {set i 0} {$i<=$hops} {incr i} {
 set n($i) [$ns node]; $n($i) random-motion 0
 $n($i) set X_ [expr {10+200.0*$i}]; $n($i) set Y_ 50; $n($i) set Z_ 0
}
set u [new Agent/UDP]; $u set packetSize_ 500; $ns attach-agent $n(0) $u
set k [new Agent/Null]; $ns attach-agent $n($hops) $k; $ns connect $u $k
# warm the route and ARP caches
for {set t 1} {$t<20} {incr t} {$ns at $t "$u send 500"}
switch $mode {
 single { for {set j 0} {$j<100} {incr j} {$ns at [expr {20+$j}] "$u send 500"}; set end 121 }
 burst  { for {set j 0} {$j<50} {incr j} {$ns at [expr {20+5*$j}] "$u send 6500"
            # keep-alive packets; the analysis ignores them
            $ns at [expr {23+5*$j}] "$u send 500"; $ns at [expr {24+5*$j}] "$u send 500"}; set end 271 }
 load   { set c [new Application/Traffic/CBR]; $c set packetSize_ 500; $c set interval_ [expr {4.0/$kbps}]
          $c attach-agent $u; $ns at 20 "$c start"; set end 85 }
}
$ns at $end "$ns flush-trace; close $f; exit 0"
$ns run
