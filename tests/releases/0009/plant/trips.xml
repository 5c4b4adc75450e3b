<opsa-mef><define-fault-tree name="Trips">
<define-gate name="NoTrip"><or><basic-event name="Sensor"/><basic-event name="Valve"/></or></define-gate>
<define-basic-event name="Sensor"><float value="0.02"/></define-basic-event>
<define-basic-event name="Valve"><float value="0.01"/></define-basic-event>
</define-fault-tree></opsa-mef>
