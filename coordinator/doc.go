// Package coordinator runs bladyg jobs from a Go program:
//
//   - [Open] holds a graph in this process, and keeps its results exact through [Graph.Apply].
//     It is package embedded with a job's keys and files;
//   - [Run] does what "bladyg run" does;
//   - [Serve] does what "bladyg serve" and "bladyg coordinator" do.
//
// A job is said in options, whose keys are those of a job file. Nothing here touches what is
// process-wide: it takes no key from a BLADYG_ variable, handles no signal and logs only where it is told
// to. So several jobs can share a process. Package worker is the other half of a cluster.
package coordinator
