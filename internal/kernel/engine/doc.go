// Package engine runs a job's epochs. Like the whole kernel it does no I/O and reads no clock,
// so the same code runs in one process, across NATS, and under frameworktest.
//
// A Driver routes updates to the blocks, and joins the kernel's other parts: package remote calls
// the hosts, superstep runs the apps, checkpoint is the stored form, and reads gets results.
// Its caller, on one goroutine:
//
//  1. fills the blocks, with Load and Build or with Restore;
//  2. calls Start for each app that is not running;
//  3. for each epoch calls Stage any number of times, then Commit;
//  4. between epochs may call Save, and use Read.
//
// An app that fails is stopped, and the others go on. After any other error
// the driver and its hosts must be thrown away.
package engine
