// Package role says who may call what. It knows nothing of how a caller was recognised, so any
// front end can ask it, with the name of the gRPC method that it is about to stand in for.
package role

import (
	"slices"

	health "google.golang.org/grpc/health/grpc_health_v1"
	reflection "google.golang.org/grpc/reflection/grpc_reflection_v1"
	oldreflection "google.golang.org/grpc/reflection/grpc_reflection_v1alpha"

	pb "github.com/ripplemap/ripplemap/proto/ripplemap/v1"
)

// Role is a kind of caller. Its text is stored with credentials.
type Role string

// The roles. Nobody is a caller without a valid credential.
const (
	Nobody   Role = ""
	Agent    Role = "agent"
	Viewer   Role = "viewer"
	Operator Role = "operator"
)

var (
	anyone    = []Role{Nobody, Agent, Viewer, Operator}
	known     = []Role{Agent, Viewer, Operator}
	agents    = []Role{Agent}
	people    = []Role{Viewer, Operator}
	operators = []Role{Operator}
)

var table = map[string][]Role{
	pb.AgentService_Connect_FullMethodName: agents,

	pb.ControlService_ListNodes_FullMethodName:            people,
	pb.ControlService_ListExperiments_FullMethodName:      people,
	pb.ControlService_FollowExperiment_FullMethodName:     people,
	pb.ControlService_GetTopology_FullMethodName:          people,
	pb.ControlService_WatchTopology_FullMethodName:        people,
	pb.ControlService_ListChanges_FullMethodName:          people,
	pb.ControlService_GetInfluences_FullMethodName:        people,
	pb.ControlService_WatchInfluences_FullMethodName:      people,
	pb.ControlService_ListInfluenceChanges_FullMethodName: people,
	pb.ControlService_GetRecording_FullMethodName:         people,
	pb.ControlService_PreviewExperiment_FullMethodName:    operators,
	pb.ControlService_StartExperiment_FullMethodName:      operators,
	pb.ControlService_CancelExperiment_FullMethodName:     operators,
	pb.ControlService_Stop_FullMethodName:                 operators,
	pb.ControlService_ForgetNode_FullMethodName:           operators,
	pb.ControlService_Backup_FullMethodName:               operators, // A backup holds the CA's key.

	pb.IdentityService_Enroll_FullMethodName:           anyone, // The token is the proof.
	pb.IdentityService_Renew_FullMethodName:            agents,
	pb.IdentityService_CreateToken_FullMethodName:      operators,
	pb.IdentityService_ListTokens_FullMethodName:       operators,
	pb.IdentityService_RevokeToken_FullMethodName:      operators,
	pb.IdentityService_CreateCredential_FullMethodName: operators,
	pb.IdentityService_ListCredentials_FullMethodName:  operators,
	pb.IdentityService_RevokeCredential_FullMethodName: operators,
	pb.IdentityService_CreateLogin_FullMethodName:      people,

	health.Health_Check_FullMethodName: anyone, // Load balancers have no credential.
	health.Health_List_FullMethodName:  known,
	health.Health_Watch_FullMethodName: known,

	reflection.ServerReflection_ServerReflectionInfo_FullMethodName:    people,
	oldreflection.ServerReflection_ServerReflectionInfo_FullMethodName: people,
}

// May reports whether the role may call a method, such as "/ripplemap.v1.ControlService/Stop".
// Nobody at all may call one that the table lacks.
func (r Role) May(method string) bool { return slices.Contains(table[method], r) }

// Allowed lists the roles that may call a method.
func Allowed(method string) []Role { return slices.Clone(table[method]) }
