// Package setpoint decides what to write to one actuator that holds an absolute value, and whose
// value that actuator shows. It does no I/O and reads no clock: readings, results of writes and the
// time go in, and values to write come out. So its histories can be searched.
//
// # Phases
//
// A run begins with an offset, and ends when the device has shown its resting value again.
//
//	Idle       --Offer-->                          Holding
//	Holding    --Restore-->                        Returning
//	Returning  --Offer-->                          Holding
//	Returning  --EndRun, once it is settled-->     Idle
//	any        --someone else's value stands-->    Overridden
//	any        --a value of unknown origin stands--> InDoubt
//	Overridden --it stands for the override hold--> Idle, with that value as rest
//	InDoubt    --rest stands-->                    Idle
//
// Only Holding and Returning ever write, and only just after a reading that the agent's own writes explain.
//
// # Whose value is it?
//
// A reading that the recent writes explain is the agent's: see [Machine.explain]. Any other is a
// stranger, and stops all writing at once. A stranger that is gone within the settling time was a
// glitch. One that stands is someone else's, unless the agent or the device could have made it too:
// then nobody can know, and the machine raises its alarm instead of guessing.
//
// # Priority arrays
//
// A point that has one is followed by a [Slot], which needs none of that guessing. [Keep] chooses between the two.
//
// # After a crash
//
// [Machine.Memory] is what must be stored before each write, and [Resume] goes on from it, also
// under a configuration that has been edited since.
package setpoint
